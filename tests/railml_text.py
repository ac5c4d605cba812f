"""Invented railML 2, in few words."""

import scmt
from scmt.files.disk import Upload

OPEN, BUFFER = "<openEnd/>", "<bufferStop/>"


def tag(name_, inside="", **attributes):
    return f"<{name_}{''.join(f' {key}={str(value)!r}' for key, value in attributes.items())}>{inside}</{name_}>"


def link(name, **attributes):
    """A connection. Its other half is the one whose name differs only in case."""
    return tag("connection", id=name, ref=name.swapcase(), **attributes)


def track(name, length_m, *inside, begin=OPEN, end=OPEN):
    ends = tag("trackBegin", begin, pos=0, absPos=0) + tag("trackEnd", end, pos=length_m)
    return tag("track", ends + "".join(inside), id=name)


def switch(name, at_m, **orientations):
    return tag("switch", "".join(link(own, orientation=way) for own, way in orientations.items()), id=name, pos=at_m)


def signal(name, at_m, way="up", **attributes):
    return tag("signal", **{"id": name, "pos": at_m, "dir": way, "type": "main"} | attributes)


def speed(at_m, kmh, way="up", **attributes):
    return tag("speedChange", pos=at_m, vMax=kmh, **{"dir": way} if way else {}, **attributes)


def railml(*tracks, rest=""):
    return tag("railml", tag("infrastructure", tag("tracks", "".join(tracks)) + rest), version="2.4")


def convert(text, kmh=100):
    """The line as its written file loads, and the import's notes."""
    imported = scmt.import_file(Upload("i.xml", text.encode()), kmh=kmh)
    return scmt.load_line(Upload("line.yaml", imported.text().encode())), imported.to_json()


def stations_in_a_row(count):
    """A line with a passing station, a double slip, signals and a restriction every 5 km."""
    main, others = [speed(0, 120, None)], []
    for n in range(count):
        at_m = 5000 * n + 2000
        main += [switch(f"A{n}", at_m, **{f"a{n}": "outgoing"}), switch(f"B{n}", at_m + 800, **{f"b{n}": "incoming"})]
        main += [signal(f"H{n}", at_m - 300, function="home"), signal(f"X{n}", at_m + 700, function="exit")]
        main += [speed(at_m + 1500, 80), speed(at_m + 1700, "end"), tag("derailer", id=f"D{n}", pos=at_m + 1900)]
        legs = link(f"c{n}", orientation="incoming") + link(f"d{n}", orientation="outgoing")
        main.append(tag("crossing", legs, id=f"K{n}", pos=at_m + 900, type="doubleSwitchCrossing"))
        others.append(track(f"loop{n}", 800, signal(f"L{n}", 700), begin=link(f"A{n}"), end=link(f"B{n}")))
        others += [track(f"in{n}", 200, begin=BUFFER, end=link(f"C{n}")), track(f"out{n}", 99, begin=link(f"D{n}"))]
    return railml(track("main", 5000 * count, *main), *others)

"""Invented files in RINF's and railML 3's formats."""

import csv
import io
import json


def section(start, end, first, last, length_km, **others):
    """A row of our query's results, on line L1."""
    row = {"line": "L1", "start_name": start, "end_name": end, "start_km": f"L1 | {first}", "end_km": f"L1 | {last}"}
    usual = {"length_km": str(length_km), "kmh": "100", "gradients": f"+1.0({first.replace('+', '.')})"}
    return row | usual | {"protection": "SCMT"} | others


def rinf_json(rows):
    bindings = [{name: {"type": "literal", "value": value} for name, value in row.items() if value} for row in rows]
    return json.dumps({"head": {"vars": []}, "results": {"bindings": bindings}}, indent=1)


def rinf_csv(rows, delimiter=","):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)), delimiter=delimiter)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def net_element(name, first_m, last_m, length_m=None):
    anchors = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{share}">'
        f'<linearCoordinate positioningSystemRef="km" measure="{measure_m}"/></intrinsicCoordinate>'
        for share, measure_m in enumerate((first_m, last_m))
    )
    length = "" if length_m is None else f' length="{length_m}"'
    system = f"<associatedPositioningSystem>{anchors}</associatedPositioningSystem>"
    return f'<netElement id="{name}"{length}>{system}</netElement>'


def relation(one, other, navigability="Both"):
    """An end is written as a netElement's id and its side, as in `a1`."""
    return (
        f'<netRelation id="{one}{other}" positionOnA="{one[-1]}" positionOnB="{other[-1]}" '
        f'navigability="{navigability}"><elementA ref="{one[:-1]}"/><elementB ref="{other[:-1]}"/></netRelation>'
    )


def at(tag, name, on, share, direction="both", attributes="", inside=""):
    spot = f'<spotLocation netElementRef="{on}" intrinsicCoord="{share}" applicationDirection="{direction}"/>'
    return f'<{tag} id="{name}" {attributes}>{spot}{inside}</{tag}>'


def along(tag, name, attributes, *parts, direction="both", inside=""):
    """Each part is the attributes of an associatedNetElement, after its id."""
    listed = "".join(
        '<associatedNetElement netElementRef="{}" {}/>'.format(*part.partition(" ")[::2]) for part in parts
    )
    location = f'<linearLocation applicationDirection="{direction}">{listed}</linearLocation>'
    return f'<{tag} id="{name}" {attributes}>{location}{inside}</{tag}>'


def railml3(topology, elements, after=""):
    return (
        '<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2"><infrastructure id="is">\n'
        "<topology>{}</topology>\n<functionalInfrastructure><all>{}</all></functionalInfrastructure>\n"
        "</infrastructure>{}</railML>"
    ).format("\n".join(topology), "\n".join(elements), after)

"""Invented tables B. None of their figures is RFI's."""

GRADES = ["Ia", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
PERCENTS = [150, 135, 120, 105, 90, 80, 70, 60, 50]
TITLE = "Invented table, not RFI's"


def generous_kmh(brake, grade, percent):
    """It allows far more than the computed speeds do, and admits no weak train to the steep grades."""
    steepness = GRADES.index(grade)
    if percent < 15 * steepness - 25:
        return 0
    return min(int({"P": 80, "G": 65}[brake] + 0.6 * percent - 6 * steepness) // 5 * 5, 160)


def strict_kmh(brake, grade, percent):
    return max(int({"P": 20, "G": 0}[brake] + 0.4 * percent - 5 * GRADES.index(grade)) // 5 * 5, 0)


def table_rows(kmh=generous_kmh, brakes=("P", "G"), grades=GRADES, percents=PERCENTS):
    """A title, and for each brake a block with the grades down its side."""
    rows = [[TITLE]]
    for brake in brakes:
        rows += [[f"Freno {brake}"], ["Grado di frenatura", *percents]]
        rows += [[grade, *(kmh(brake, grade, percent) or "-" for percent in percents)] for grade in grades]
    return rows


def csv_of(rows, delimiter=";"):
    quoted = ([f'"{cell}"' if delimiter in str(cell) else str(cell) for cell in row] for row in rows)
    return "".join(delimiter.join(row) + "\n" for row in quoted)


def write_table(shop, name="tabella-b.csv", **keys):
    return shop.write(name, csv_of(table_rows(**keys)))

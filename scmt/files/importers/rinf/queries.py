"""The SPARQL queries that a user runs on ERA's service. scmt itself fetches nothing."""

import json
from string import Template

_PREFIXES = """\
PREFIX era: <http://data.europa.eu/949/>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX skos: <http://www.w3.org/2004/02/skos/core#>
"""

# Whatever RINF may give several times is joined into one value, so that each running track has one row.
_SECTIONS = Template("""\
SELECT ?line ?section ?track ?start ?end
  (MIN(STR(?startName)) AS ?start_name)
  (MIN(STR(?endName)) AS ?end_name)
  (GROUP_CONCAT(DISTINCT STR(?startKm); separator=";") AS ?start_km)
  (GROUP_CONCAT(DISTINCT STR(?endKm); separator=";") AS ?end_km)
  (GROUP_CONCAT(DISTINCT STR(?length); separator=";") AS ?length_km)
  (GROUP_CONCAT(DISTINCT STR(?speed); separator=";") AS ?kmh)
  (GROUP_CONCAT(DISTINCT STR(?gradient); separator=" ") AS ?gradients)
  (GROUP_CONCAT(DISTINCT STR(?system); separator=";") AS ?protection)
  (GROUP_CONCAT(DISTINCT STR(?level); separator=";") AS ?etcs)
WHERE {
  VALUES ?line { $line }
  ?section a era:SectionOfLine .
  ?section era:nationalLine/rdfs:label ?label .
  FILTER (STR(?label) = ?line)
  ?section era:opStart ?start .
  ?section era:opEnd ?end .
  OPTIONAL { ?start era:opName ?startName }
  OPTIONAL { ?end era:opName ?endName }
  OPTIONAL { ?start era:netReference/era:hasLrsCoordinate/rdfs:label ?startKm }
  OPTIONAL { ?end era:netReference/era:hasLrsCoordinate/rdfs:label ?endKm }
  OPTIONAL { ?section era:lengthOfSectionOfLine ?length }
  OPTIONAL {
    ?section era:hasPart ?track .
    ?track a era:RunningTrack .
    OPTIONAL { ?track era:maximumPermittedSpeed ?speed }
    OPTIONAL { ?track era:gradientProfile ?gradient }
    OPTIONAL { ?track era:protectionLegacySystem/skos:prefLabel ?system }
    OPTIONAL { ?track era:etcs/era:etcsLevelType/skos:prefLabel ?level }
  }
}
GROUP BY ?line ?section ?track ?start ?end
""")

_LINES = Template("""\
SELECT DISTINCT (STR(?label) AS ?line) ?place ?next_place
WHERE {
  ?point era:opName ?place .
  FILTER (CONTAINS(UCASE(STR(?place)), UCASE($place)))
  ?section era:opStart|era:opEnd ?point .
  ?section era:opStart|era:opEnd ?next .
  FILTER (?next != ?point)
  ?next era:opName ?next_place .
  ?section era:nationalLine/rdfs:label ?label .
}
ORDER BY ?line ?place
""")


def sections_query(line: str) -> str:
    """The query for the sections of the line that has this code. Its results can be imported."""
    return _PREFIXES + _SECTIONS.substitute(line=_literal(line))


def lines_query(place: str) -> str:
    """The query for the codes of the lines through each place whose name contains these letters."""
    return _PREFIXES + _LINES.substitute(place=_literal(place))


def _literal(text: str) -> str:
    """JSON and SPARQL escape printable text alike."""
    return json.dumps(text, ensure_ascii=False)

"""The importer of RINF, the EU's Register of Infrastructure, from the saved results of a SPARQL query.

Positions are the line's km, in metres. Every fault of the data is named. One that leaves a doubt also marks its
stretch in the line file, so that no check near it passes until someone has looked.
"""

"""The importer of railML 3.1 and 3.2 infrastructure.

It describes the file's network as a `Topology`, from which the line file is built as it is for railML 2. An offset is
in metres along a netElement. An element that is not converted, and not known to be harmless, is marked as left out.
"""

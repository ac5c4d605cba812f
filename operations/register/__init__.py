"""The register: one SQLite file that holds accounts, line versions, cases and their history.

Each change is one transaction. The history, the forms and the line versions are append-only, by triggers in the file.
A file of an earlier version is copied, and then migrated, when it is opened.
"""

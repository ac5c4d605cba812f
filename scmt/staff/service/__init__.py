"""The procedures, the register and the check, joined for the pages, the JSON API and the commands.

Roles are checked here. A form is parsed once, and planning and checking are done before the transaction begins.
"""

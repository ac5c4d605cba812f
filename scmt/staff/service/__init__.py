"""The procedures, the register and the check, joined. Pages, the JSON API and commands all go through `Office`."""

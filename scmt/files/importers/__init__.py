"""Other tools' files, turned into ours. What is left out or assumed is always said, and the result always loads."""

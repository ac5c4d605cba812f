"""Messages for people, in English and Italian, and the errors that carry them."""

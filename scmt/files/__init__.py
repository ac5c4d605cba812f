"""Users' files. A reader gives the whole model or refuses with every problem; a writer writes all or nothing."""

"""The Eurobalise telegram coding (SUBSET-036 4.3), long and short.

User data and telegrams are `bytes`, left-aligned and padded with zeros, so their length tells the format. Inside, a
telegram is an array of its aligned 11-bit words: word j is bits 11j+10 to 11j, and the last word is sent first.
`formats` has the sizes and text forms, `codec` shapes, unshapes and verifies, and `receiver` reads a bit stream.
"""

"""What signals show. Where two reasons disagree, the more restrictive aspect wins."""

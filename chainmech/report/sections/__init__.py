"""Tables and passages that several pages share."""

"""Tables and logs as laboratories really have them."""

"""The page, styles and scripts that the dashboard serves and the report embeds."""

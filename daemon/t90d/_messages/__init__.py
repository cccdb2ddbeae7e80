"""What t90d publishes and accepts: topics, payloads and flags."""

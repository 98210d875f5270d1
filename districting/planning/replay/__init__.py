"""What a plan means for response times: minutes from its posts, and replays of real calls."""

"""Drive times as the cost of a plan: the posts, and a bound from the p-median problem."""

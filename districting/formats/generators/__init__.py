"""Random instances. One seed gives one instance."""

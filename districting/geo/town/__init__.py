"""A made-up town: streets, calls and beats. One seed gives one town."""

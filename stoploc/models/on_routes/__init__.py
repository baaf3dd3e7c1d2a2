"""The methods that models use on a feed, where coverage and time go by route and direction."""

"""The methods that models use on a service, where cover and time go by route and direction."""

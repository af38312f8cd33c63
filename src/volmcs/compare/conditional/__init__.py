"""Which method is best given today's state: the tests and rules of Borup and Thyrsgaard (2017)."""

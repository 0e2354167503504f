"""The plant model: months of one plant against its prices, as a real plant would run.

Money is in units of the market's usual price, and output in units of the plant's capacity.
"""

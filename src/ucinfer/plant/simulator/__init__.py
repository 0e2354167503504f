"""The plant model: months of one plant against its prices, with the ways real plants stray.

Money is in units of the market's usual price, and output in units of the plant's capacity.
"""

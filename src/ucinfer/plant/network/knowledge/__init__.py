"""The network's second stage, which takes an analyst's knowledge and infers the whole plant."""

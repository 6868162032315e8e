"""The structures of fixtures/library/ with RMC edges, with C++11 orders, and sequentially consistent."""

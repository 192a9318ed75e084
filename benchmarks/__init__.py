"""Speed and memory beside peers. Run with ``make benchmark``; doc/speed.rst shows the outcome."""

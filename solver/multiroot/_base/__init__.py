"""What every layer shares: the exceptions, the parts of messages, and the form of a result."""

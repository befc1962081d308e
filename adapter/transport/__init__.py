"""Directory, AMQP and mail behind one small interface."""

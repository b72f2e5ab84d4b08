"""Money to suppliers and from customers, and changes of where a supplier is paid."""

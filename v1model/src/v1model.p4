// v1model

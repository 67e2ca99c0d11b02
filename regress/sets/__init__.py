"""Parameter sets as files, with what they rest on."""

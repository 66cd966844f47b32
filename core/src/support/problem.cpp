namespace hushfield {}

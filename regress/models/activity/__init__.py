"""Models of a liquid by its excess Gibbs energy."""

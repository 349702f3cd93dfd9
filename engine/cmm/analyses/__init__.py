"""What is built on a study: experiments, the advisor, and decisions on real parts."""

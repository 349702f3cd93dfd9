"""What the customer receives: certificates, AS9102 Form 3, Q-DAS and QIF, from one model."""

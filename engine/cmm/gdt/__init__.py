"""GD&T: fitted and constructed features, datum reference frames and characteristics."""

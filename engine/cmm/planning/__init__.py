"""From a model and its callouts to a study: features on real faces, with probing and styli."""

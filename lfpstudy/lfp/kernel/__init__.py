"""The compiled code behind `lfp.simulate`. docs/sampler.md derives the method."""

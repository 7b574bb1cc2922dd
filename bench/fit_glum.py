"""For bench/glm.R: fits the motor claims in the CSV file given, and prints the seconds and the deviance."""
import sys
import time

import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor

claims = pd.read_csv(sys.argv[1])
factors = ["age", "vage", "bm", "power", "VehBrand", "VehGas", "Region", "Area"]
x = claims[factors].astype("category").assign(density=np.log(claims["Density"]))
y = claims["ClaimNb"].to_numpy(dtype=float)
offset = np.log(claims["Exposure"].to_numpy())

best = np.inf
for _ in range(3):
    start = time.perf_counter()
    model = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True, gradient_tol=1e-8)
    model.fit(x, y, offset=offset)
    best = min(best, time.perf_counter() - start)
print(best, model.family_instance.deviance(y, model.predict(x, offset=offset)))

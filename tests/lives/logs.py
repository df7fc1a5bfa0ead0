import numpy as np
import pandas as pd


def simulated_log(machines=12, days=700):
    """Seals last about 100 days, and belts 200. Each is replaced when it fails."""
    rng, events, assets = np.random.default_rng(0), [], []
    for machine in range(machines):
        for component, scale in {"Seal": 100, "Belt": 200}.items():
            asset = f"M{machine}-{component}"
            assets.append((asset, component, 3 + machine))
            events.append((asset, 0, "installed", ""))
            for day in np.cumsum(np.ceil(scale * rng.weibull(3, 30))):
                if day < days:
                    events += [(asset, day, "failure", rng.choice(["Leak", "Crack"])), (asset, day, "replacement", "")]
    log = pd.DataFrame(events, columns=["asset", "time", "kind", "mode"])
    log["time"] = pd.Timestamp("2023-01-01") + pd.to_timedelta(log["time"], unit="D")
    return log, pd.DataFrame(assets, columns=["asset", "component", "machine_years"])

"""Attenuation models against a measured curve, as in Ng's thesis."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rainmap.core.conventions import Array, describe, resampled, warn
from rainmap.core.errors import RainmapError, RainmapWarning, listing
from rainmap.geo.intake import as_one_minute
from rainmap.propagation.links import Link, SlantPath
from rainmap.propagation.models import models_for, objection
from rainmap.propagation.prediction import Prediction


@dataclass(frozen=True)
class ModelScores:
    """`scores` ranks the models. `pairs` has, at each probability, the measured values and each model's."""

    scores: pd.DataFrame
    pairs: pd.DataFrame
    # The specific attenuation k R^alpha that the pairs imply.
    k: float
    alpha: float
    rates: xr.Dataset


def score_models(measured: xr.Dataset | xr.DataArray, rates: xr.Dataset, link: Link) -> ModelScores:
    rates = as_one_minute(rates, "Scoring attenuation")
    if isinstance(measured, xr.Dataset):
        if "attenuation" not in measured:
            raise RainmapError(
                "The measured curve has no attenuation. Give the columns probability_pct and attenuation_db."
            )
        measured = measured["attenuation"]
    if measured.size != measured["probability"].size or rates["rain_rate"].size != rates["probability"].size:
        raise RainmapError("Scoring attenuation takes one site's curves. Leave the others out.")
    rates = rates.squeeze(
        [dim for dim in rates.dims if dim != "probability" and rates.sizes[dim] == 1]
    ).compute()
    rates = rates.isel(probability=rates["rain_rate"].notnull().values)
    fade = pd.Series(measured.values.ravel(), measured["probability"].values).sort_index(ascending=False)
    paired = (
        (fade > 0)
        & (fade.index >= max(float(rates["probability"].min()), 0.001))
        & (fade.index <= min(float(rates["probability"].max()), 1))
    )
    if paired.sum() < 2:
        raise RainmapError(
            "The two curves share fewer than two probabilities from 0.001 to 1 %. Give wider ones."
        )
    if not paired.all():
        warn(
            rates,
            "Not paired, as empty or outside the rain curve or 0.001–1 %: "
            f"{listing(f'{p:g}' for p in fade.index[~paired])} %.",
        )
    fade = fade[paired]
    probability = fade.index.to_numpy()
    pairs = pd.DataFrame(
        {
            "probability_pct": probability,
            "rain_rate_mm_h": resampled(rates["rain_rate"], probability).values,
            "attenuation_db": fade.to_numpy(),
        }
    )
    rows, skipped = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RainmapWarning)
        profile = Prediction(
            rates,
            link,
            "sam"
            if isinstance(link, SlantPath)
            else "crane"
            if getattr(link, "length", 0) <= 22.5
            else "p530",
        )
        for model in models_for(link):
            predicted = (
                None
                if objection(model, link)
                else Prediction(rates, link, model.name).attenuation(probability).values
            )
            if predicted is None or not (predicted > 0).all():
                skipped.append(model.name)
                continue
            pairs[model.name] = predicted
            rows.append(
                {"model": model.name, "standing": model.standing, **_scores(predicted, fade.to_numpy())}
            )
    if not rows:
        raise RainmapError("No model gives attenuation on this path. Check the link and the rain curve.")
    if skipped:
        warn(rates, f"Not scored, as out of range here: {listing(skipped)}.")
    gamma = profile.apply(
        lambda path, rate: path.specific(rate), resampled(rates["rain_rate"], probability)
    ).values
    gamma = np.where(gamma > 0, gamma, np.nan)
    pairs.insert(3, "effective_length_km", fade.to_numpy() / gamma)
    implied = fade.to_numpy() * gamma / np.maximum(profile.attenuation(probability).values, 1e-30)
    wet = np.isfinite(implied)
    alpha, log_k = np.polyfit(np.log(pairs["rain_rate_mm_h"][wet]), np.log(implied[wet]), 1)
    rates = describe(
        rates.assign_attrs(link=str(link), fitted_k=np.exp(log_k), fitted_alpha=alpha),
        "attenuation models scored",
    )
    return ModelScores(
        pd.DataFrame(rows).sort_values("p311_rms", ignore_index=True),
        pairs,
        float(np.exp(log_k)),
        float(alpha),
        rates,
    )


def _scores(predicted: Array, measured: Array) -> dict[str, float]:
    """The test variable of Recommendation ITU-R P.311, and the plain percentage error."""
    variable = np.log(predicted / measured) * np.minimum(measured / 10, 1) ** 0.2
    error = 100 * (predicted / measured - 1)
    return {
        "p311_mean": variable.mean(),
        "p311_deviation": variable.std(),
        "p311_rms": np.sqrt((variable**2).mean()),
        "mean_error_pct": error.mean(),
        "rms_error_pct": np.sqrt((error**2).mean()),
    }

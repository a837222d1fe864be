from dispatcher.web.monitoring.recent import Rate, Samples


def test_a_rate_counts_whole_seconds_and_fades():
    rate = Rate(100.0)
    for tenth in range(200):
        rate.add(3, 100 + tenth / 10)
        if tenth == 25:
            assert rate.per_s(102.5) == 30
    assert [rate.per_s(now) for now in (120.0, 125.0, 130.0)] == [30, 15, 0]


def test_quantiles_cover_the_last_minute():
    samples = Samples()
    samples.add(1000, now=0)
    for value in range(100, 0, -1):
        samples.add(value, now=30)
    assert (samples.quantile(0.5, now=61), samples.quantile(0.99, now=61)) == (50, 99)
    assert samples.quantile(0.5, now=91) is None

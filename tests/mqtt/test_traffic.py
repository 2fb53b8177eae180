from tests.support.traffic import hour_of_traffic


def test_an_hour_over_tls_stays_under_200_kb(tmp_path):
    measured_bytes, overhead_bytes = hour_of_traffic(tmp_path)
    assert 50_000 < measured_bytes + overhead_bytes < 200_000

import re


def test_the_command_and_each_run_name_the_release_and_its_build(kentledge, site):
    version, build = re.fullmatch(
        r"kentledge (\S+) \(build ([0-9a-f]+)\)\n", kentledge("--version").out
    ).groups()
    site.write("a.csv", "Time,A\n2025-09-01 00:00,1\n2025-09-01 00:01,2\n").run()
    assert version != "0.1.0"  # both earlier releases have that number
    assert site.rows("SELECT product_version, build FROM runs") == [(version, build)]

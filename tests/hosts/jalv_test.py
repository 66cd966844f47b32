"""The LV2 in jalv, on JACK's dummy driver."""

import unittest

from host_bench import NUMBERS, URI, HostTest, state_turtle


class Jalv(HostTest):
    def test_each_output_has_its_level(self) -> None:
        (self.folder / "state.ttl").write_text(state_turtle(""))
        self.start_jack()
        host = self.start("jalv", "-i", "-n", "host", "-l", self.folder, URI)
        self.check_plays_scene([f"host:audio_out_{n}" for n in NUMBERS])
        self.assertIsNone(host.poll())
        host.kill()  # With this many ports, jalv can hang inside jack_client_close.


if __name__ == "__main__":
    unittest.main()

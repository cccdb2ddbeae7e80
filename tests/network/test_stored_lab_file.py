"""The lab file's text is stored with each run, less the webhook's address however that is written."""

import pytest

from t90d._loading.load import load_lab, load_stored
from tests.support.labs import as_toml, one_cell

URL = "https://chat.example/T0/s3cret"
HIDDEN = "https://hidden.invalid/"


def stored(folder, text):
    (folder / "lab.toml").write_text(text + "\n" + as_toml(one_cell()), "utf-8")
    return load_lab(folder / "lab.toml").text.removesuffix("\n" + as_toml(one_cell()))


@pytest.mark.parametrize(
    "text",
    [
        '[alarms]\nwebhook_url = "https://chat.example\\u002fT0/s3cret"',
        '[alarms]\nwebhook_url = """https://chat.example/\\\n   T0/s3cret"""',
        "[alarms]\nwebhook_url = “https://chat.example/T–0/s3cret”",
        'alarms = { "webhook\\u005furl" = "\\u0068ttps://chat.example/s3cret" }',
        f'# [alarms]\n# webhook_url = "{URL}"',
        f"#alarms.webhook_url={URL}",
        '# webhook_url = "\\u0068ttps://chat.example/s3cret"',
        '# webhook_url = """https://chat.example/\\\n#   T0/s3cret"""',
        f'[alarms]\nwebhook_url = "https://new.example/a"  # was {URL}',
        f'[alarms]\n# {URL}\nwebhook_url = "https://new.example/a"',
        f'[alarms]\nwebhook_url = "https://chat.example/T0"\n# webhook_url = "{URL}"',
        f'# before May: {URL}\n[alarms]\nwebhook_url = "https://chat.example/new"',
        f"# The old webhook:\n# {URL}",
        '# password = "s3cret"',
    ],
)
def test_no_spelling_of_an_address_is_stored(tmp_path, text):
    kept = stored(tmp_path, text)
    assert "s3cret" not in kept
    whole = kept + "\n" + as_toml(one_cell())
    assert load_stored(whole).text == whole


@pytest.mark.parametrize(
    "text",
    [
        f'[alarms]\nwebhook_url = "{URL}"  # the lab\'s chat',
        f"[alarms]\nwebhook_url = '{URL}'\n# webhook_url = '{URL}'  # the same",
        f"[alarms]\nwebhook_url = “{URL}”",
        f'# Certificate: https://maker.example/0412 – 2024\n[alarms]\nwebhook_url = "{URL}"',
        "# No webhook here.\n\n# Certificate: https://maker.example/0412",
    ],
)
def test_an_ordinary_file_is_stored_as_the_first_release_stored_it(tmp_path, text):
    assert stored(tmp_path, text) == text.replace(URL, HIDDEN)

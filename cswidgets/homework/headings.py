"""Which columns of a roster hold names, and which ids."""

import re

from cswidgets.homework.names import identity

# Headings are compared by their letters alone. Moodle writes them in the teacher's language.
_WHOLE_NAME = (
    *("fullname", "studentname", "firstnamelastname", "firstnamesurname"),
    *("lastnamefirstname", "surnamefirstname"),
)
_GIVEN_NAME = ("firstname", "givenname", "forename", "vorname", "prénom", "voornaam")
_FAMILY_NAME = (
    *("lastname", "surname", "familyname", "nachname", "nomdefamille", "achternaam"),
    *("apellidos", "apellido", "cognome", "sobrenome"),
)
_NAME = ("name", "names", "nom", "nombre", "nome", "naam")
_PERSON = ("student", "students", "participant", "pupil", "learner", "candidate")
_WHO = "|".join(_PERSON)
# Not any word, since "Course name" is no student's, and Name is a surname too.
_QUALIFIER = re.compile(
    rf"^(({_WHO})s?|preferred|legal|official|display|sortable)+(?=.*name)|(?<=name)of(the)?({_WHO})$"
)
_PERSONAL_ID = re.compile(
    rf"({_WHO}|u|user|sisuser|sislogin|integration|login|net)?(id|idnumber)"
    rf"|({_WHO}|registration|matriculation)(number|no)|username|identifier"
    r"|(student)?email(address)?|emailadresse|emailadres|idnummer|matrikelnummer"
    r"|adressedecourriel|numérodidentification|direccióndecorreo|númerodeid"
    r"|indirizzoemail|codiceidentificativo|endereçodeemail|númerodeidentificação"
)
_OF_A_GROUP = ("section", "rootaccount")  # Canvas wants these back too
_CANVAS_IDS = {"id", "sisuserid", "sisloginid", "integrationid", *_OF_A_GROUP}


def personal_ids(ids: dict[str, str]) -> dict[str, str]:
    """Those that belong to one student, in a form for comparing."""
    own = {letters(heading): identity(value) for heading, value in ids.items() if value}
    return {heading: value for heading, value in own.items() if heading not in _OF_A_GROUP}


def letters(heading: str) -> str:
    return "".join(c for c in identity(heading) if c.isalnum())


def name_columns(headings: list[str]) -> list[int]:
    """As they are headed, or else without the trimmings of "Pupil's name (in capitals)"."""
    bare = [_QUALIFIER.sub("", letters(heading.partition("(")[0])) for heading in headings]
    return max(_name_columns(list(map(letters, headings))), _name_columns(bare), key=len)


def _name_columns(plain: list[str]) -> list[int]:
    def first(*kinds: tuple[str, ...]) -> list[int]:
        return [plain.index(word) for kind in kinds for word in kind if word in plain][:1]

    # Beside a given name or a family name, a bare "Name" is the other part.
    parts = list(dict.fromkeys(first(_GIVEN_NAME, _NAME) + first(_FAMILY_NAME, _NAME)))
    if len(parts) == 2:
        return first(_WHOLE_NAME) or parts
    return first(_WHOLE_NAME, _NAME, _PERSON) or parts


def id_columns(headings: list[str]) -> list[int]:
    plain = enumerate(map(letters, headings))
    return [at for at, word in plain if _PERSONAL_ID.fullmatch(word) or word in _OF_A_GROUP]


def familiarity(headings: list[str]) -> int:
    return len(name_columns(headings)) + len(id_columns(headings))


def is_from_canvas(headings: list[str]) -> bool:
    """A gradebook of one's own may have an ID and a section too, but its other ids differ."""
    ids = {letters(headings[at]) for at in id_columns(headings)}
    return {"id", "section"} <= ids <= _CANVAS_IDS

"""Lists what each namespace and class declares. No name is resolved and no function's body is read."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto

from rmc_lsp.frontend.cpp.outline import shapes
from rmc_lsp.frontend.cpp.outline.cursor import Cursor, MalformedError, Tokens, closing, is_name, split
from rmc_lsp.frontend.cpp.outline.shapes import Declarator, Name, Specifiers, TemplateParameter
from rmc_lsp.frontend.syntax.errors import NotUnderstoodError
from rmc_lsp.frontend.syntax.tokens import Text, Token

CONSTRUCTOR = "(constructor)"
DESTRUCTOR = "(destructor)"
CONVERSION = "(conversion)"
MAX_NESTING = 100  # of classes and namespaces
_ACCESS = ("public", "private", "protected")


class Role(Enum):
    NAMESPACE = auto()
    CLASS = auto()  # or an enumeration
    ALIAS = auto()
    USING = auto()  # also a namespace's alias
    ENUMERATOR = auto()
    VARIABLE = auto()
    FUNCTION = auto()
    UNREAD = auto()  # a word in a declaration that could not be read, which may be what it declares


@dataclass(slots=True, eq=False)
class Entry:
    """One declaration of one name."""

    role: Role
    home: "Outline"
    position: int  # a token index
    specifiers: Specifiers = field(default_factory=Specifiers)
    declarator: Declarator = field(default_factory=Declarator)
    templates: list[list[TemplateParameter]] = field(default_factory=list)
    inner: "Outline | None" = None  # the namespace or class that it opens, or that its specifiers define
    tokens: Tokens = ()  # all of a function's definition
    body: Tokens = ()
    initialisers: Tokens = ()  # a constructor's
    fault: NotUnderstoodError | None = None
    previous: "Entry | None" = None  # the enumerator before

    @property
    def name(self) -> Name | None:
        return self.specifiers.name if self.role is Role.CLASS else self.declarator.name

    @property
    def is_variant(self) -> bool:
        """Whether it is a member of a union."""
        return self.home.entry is not None and self.home.entry.specifiers.key == "union"


@dataclass(slots=True, eq=False)
class Outline:
    name: str
    parent: "Outline | None"
    entry: Entry | None = None  # None for a namespace
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    directives: list[Name] = field(default_factory=list)  # `using namespace`
    transparent: list["Outline"] = field(default_factory=list)  # inline and unnamed namespaces
    fields: list[Entry] = field(default_factory=list)
    overlapping: bool = False
    incomplete: bool = False  # some declaration in it could not be read

    def add(self, name: str, entry: Entry) -> None:
        self.entries.setdefault(name, []).append(entry)

    @property
    def depth(self) -> int:
        return 0 if self.parent is None else self.parent.depth + 1

    def qualify(self, name: str) -> str:
        prefix = self.parent.qualify(self.name) if self.parent else self.name
        return "::".join(filter(None, (prefix, name)))


def key_of(name: Name, owner: str) -> str:
    """What a function is listed under in the class `owner`."""
    last = name.last
    if last.converts_to:
        return CONVERSION
    return DESTRUCTOR if last.text[0] == "~" else CONSTRUCTOR if last.text == owner else last.text


class Scanner:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._balanced = text.words.count("{") == text.words.count("}")
        self.code: list[Entry] = []  # whatever has a body or an initialiser
        self.qualified: list[Entry] = []  # defined outside the class or namespace that they belong to
        self.free: dict[str, list[Entry]] = defaultdict(list)  # functions that are not members, friends included
        self.templates: set[str] = set()
        self.functions: set[str] = set()
        self.has_throwing_destructor = False
        self.unread: list[tuple[Tokens, MalformedError]] = []

    def scan(self, cursor: Cursor, outline: Outline) -> None:
        """Reads up to the brace that closes `outline`."""
        while not cursor.done and (cursor.peek() != "}" or outline.parent is None):
            self._read_or_skip(cursor, outline)

    def _read_or_skip(self, cursor: Cursor, outline: Outline) -> None:
        start = cursor.position
        try:
            if outline.depth > MAX_NESTING:
                raise MalformedError(cursor.token, f"its scopes nest deeper than the limit of {MAX_NESTING}")
            self.declaration(cursor, outline)
        except MalformedError as error:
            cursor.position = start
            self._skip(cursor, outline, error)

    def _skip(self, cursor: Cursor, outline: Outline, fault: MalformedError) -> None:
        start, depth = cursor.position, 0
        while not cursor.done and not (depth == 0 and cursor.peek() == "}" and cursor.position > start):
            token = cursor.take()
            depth += (token.text == "{") - (token.text == "}")
            may_be_declared = is_name(token) and not token.text.startswith("__rmc_")
            if depth == 0 and may_be_declared and cursor.peek() in ("(", ";", "=", ",", "[", "{"):
                outline.add(token.text, Entry(Role.UNREAD, outline, token.index))
            if depth <= 0 and token.text in (";", "}"):
                break
        outline.incomplete = True
        tokens = cursor.since(start)
        is_inside = fault.token.index <= tokens[-1].last  # or else a stray bracket led far away
        self.unread.append((tokens, fault if is_inside else MalformedError(tokens[0])))

    def declaration(self, cursor: Cursor, outline: Outline) -> None:
        start = cursor.position
        if cursor.accept(";"):
            return
        if cursor.peek() in _ACCESS and cursor.peek(1) == ":":
            cursor.position += 2
            return
        is_exported = outline.entry is None and cursor.accept("export")
        if _is_module_directive(cursor, outline):
            cursor.until(";")
            return
        has_linkage = cursor.peek() == "extern" and cursor.peek(1).startswith('"')
        cursor.position += 2 * has_linkage
        if (is_exported or has_linkage) and cursor.accept("{"):
            while not cursor.done and not cursor.accept("}"):
                self._read_or_skip(cursor, outline)
            return
        if "namespace" in (cursor.peek(), cursor.peek(cursor.peek() == "inline")):
            self._namespace(cursor, outline)
            return
        templates = []
        while cursor.peek() == "template" and cursor.peek(1) == "<":
            cursor.take()
            templates.append(shapes.read_template_parameters(cursor))
        if cursor.peek(cursor.peek() == "extern") == "template" or cursor.peek() in ("concept", "asm", "__asm__"):
            cursor.until(";")
        elif cursor.accept("using"):
            self._using(cursor, outline, templates)
        elif not self._macro(cursor, outline):
            self._simple(cursor, outline, templates, start)

    def _macro(self, cursor: Cursor, outline: Outline) -> bool:
        """Steps over the use of a macro that we never saw, such as `__BEGIN_DECLS`."""
        word = cursor.peek()
        if not (word.isupper() and cursor.at_name() and len(word) > 3) or word == outline.name:
            return False
        if cursor.peek(1) in ("namespace", "template", "}", "using", "extern", "typedef", *_ACCESS, ""):
            cursor.take()
            outline.incomplete = True
            return True
        if cursor.peek(1) == "(" and cursor.peek(2) != "*":
            after = Cursor(cursor.tokens, closing(cursor.tokens, cursor.position + 1) + 1)
            if after.peek() != "{":
                cursor.position = after.position
                outline.incomplete = True
                return True
        return False

    def _namespace(self, cursor: Cursor, outline: Outline) -> None:
        is_inline = cursor.accept("inline")
        position = cursor.take().index
        names = [token.text for token in cursor.until("{", "=", "(") if is_name(token)]
        if cursor.accept("=") and names:
            outline.add(names[0], Entry(Role.USING, outline, position, Specifiers(name=shapes.read_name(cursor))))
            return
        cursor.until("{")
        cursor.expect("{")
        for name in [name for name in names if not name.isupper()] or names or [""]:
            outline = namespace_in(outline, name, is_inline or not name)
        self.scan(cursor, outline)
        cursor.accept("}")

    def _using(self, cursor: Cursor, outline: Outline, templates: list[list[TemplateParameter]]) -> None:
        if cursor.accept("namespace") or cursor.accept("enum"):
            outline.directives.append(shapes.read_name(cursor))
        elif cursor.peek(1) == "=":
            name = cursor.take()
            declarator = Declarator(initialiser=cursor.until(";"))
            outline.add(name.text, Entry(Role.ALIAS, outline, name.index, declarator=declarator, templates=templates))
        else:
            for tokens in filter(None, split(cursor.until(";"))):
                used = shapes.read_name(Cursor(tokens, int(tokens[0].text == "typename")))
                key = key_of(used, used.parts[-2].text if len(used.parts) > 1 else "")
                outline.add(key, Entry(Role.USING, outline, tokens[-1].index, Specifiers(name=used)))

    def _simple(self, cursor: Cursor, outline: Outline, templates: list[list[TemplateParameter]], start: int) -> None:
        first = cursor.token
        if _is_deduction_guide(Cursor(cursor.tokens, cursor.position)):
            cursor.until(";")
            return
        specifiers = self._specifiers(cursor, outline)
        inner = self.define_class(specifiers, outline, templates, cursor.peek() == ";", first)
        while not cursor.accept(";") and not (cursor.done and specifiers.body):
            may_be_macro = specifiers.name is not None and cursor.peek() == "(" and cursor.peek(3) != "="
            declarator = shapes.read_declarator(cursor, _may_be_parameters, specifiers.has_type and not may_be_macro)
            name = declarator.name
            if name is None and cursor.peek() != ":":
                raise MalformedError(cursor.token)
            role = Role.FUNCTION if declarator.function else Role.VARIABLE
            role = Role.ALIAS if "typedef" in specifiers.words else role
            entry = Entry(role, outline, (name.last.token if name else first).index, specifiers, declarator, templates)
            entry.inner = inner
            if role is Role.FUNCTION and cursor.peek() in ("{", ":", "try"):
                self._body(cursor, entry, start)
                self._declare(entry)
                return
            shapes.read_initialiser(cursor, declarator)
            if not cursor.accept(",") and cursor.peek() != ";":
                raise MalformedError(cursor.token)
            entry.tokens = declarator.initialiser
            self._declare(entry)

    def _specifiers(self, cursor: Cursor, outline: Outline) -> Specifiers:
        owner = outline.name if outline.entry else ""
        if self._balanced or cursor.peek() not in shapes.CLASS_KEYS:
            return shapes.read_specifiers(cursor, owner)
        # Some brace is unmatched, so a class's end is judged by its indentation.
        brace = Cursor(cursor.tokens, cursor.position)
        brace.until("{", ";", "(")
        if brace.peek() != "{":
            return shapes.read_specifiers(cursor, owner)
        end = self._indented_end(cursor.tokens, cursor.position, brace.position)
        specifiers = shapes.read_specifiers(Cursor(cursor.up_to(brace.position)), owner)
        specifiers.body = cursor.up_to(end + 1)
        return specifiers

    def define_class(
        self, specifiers: Specifiers, outline: Outline, templates: list[list[TemplateParameter]], alone: bool, at: Token
    ) -> Outline | None:
        name = specifiers.name
        if not specifiers.key or "friend" in specifiers.words or not (specifiers.body or alone):
            return None
        entry = Entry(Role.CLASS, outline, at.index, specifiers, templates=templates)
        if name is not None and len(name.parts) > 1:
            self.qualified.append(entry)
        elif name is not None:
            outline.add(name.last.text, entry)
        if not specifiers.body:
            return None
        inner = entry.inner = Outline(name.last.text if name else "", outline, entry)
        inner.overlapping = specifiers.key == "union"
        if specifiers.key == "enum":
            _enumerators(entry, inner)
            return inner
        self.scan(Cursor(specifiers.body[1:-1]), inner)
        if name is None and alone:
            outline.overlapping = True
            outline.fields += inner.fields
            for member, entries in inner.entries.items():
                outline.entries.setdefault(member, []).extend(entries)
        return inner

    def _declare(self, entry: Entry) -> None:
        name, outline, words = entry.name, entry.home, entry.specifiers.words
        if entry.tokens:
            self.code.append(entry)
        if entry.role is Role.VARIABLE and outline.entry and "static" not in words:
            outline.fields.append(entry)
        if name is None:
            return
        if (function := entry.declarator.function) is not None and entry.role is Role.FUNCTION:
            self.functions.add(name.last.text)
            self.has_throwing_destructor |= name.last.text[0] == "~" and "throws" in function.words
        if entry.templates:
            self.templates.add(name.last.text)
        if len(name.parts) > 1:
            if "friend" not in words:
                self.qualified.append(entry)
            return
        if entry.role is Role.FUNCTION and (outline.entry is None or "friend" in words):
            self.free[name.last.text].append(entry)
        if "friend" not in words:
            is_member = entry.role is Role.FUNCTION and outline.entry
            outline.add(key_of(name, outline.name) if is_member else name.last.text, entry)

    def _body(self, cursor: Cursor, entry: Entry, start: int) -> None:
        opening = cursor.position
        has_handlers = cursor.accept("try")
        if cursor.accept(":"):
            first = cursor.position
            while cursor.peek() != "{":
                shapes.read_name(cursor)
                cursor.group()
                cursor.accept("...")
                cursor.accept(",")
            entry.initialisers = cursor.since(first)
        if cursor.peek() != "{":
            raise MalformedError(cursor.token)
        brace = cursor.position
        if self._balanced:
            cursor.group()
        else:
            body = [token.text for token in cursor.up_to(self._indented_end(cursor.tokens, start, brace) + 1)]
            if body.count("{") != body.count("}"):
                reason = "this `{` is never closed" if body.count("{") > body.count("}") else "it has a surplus `}`"
                entry.fault = NotUnderstoodError(reason, self._text.span(cursor.tokens[brace].index))
        while has_handlers and cursor.accept("catch"):
            cursor.group()
            cursor.group()
        if has_handlers and entry.initialisers:
            reason = "a `try` around member initialisers is not supported"
            entry.fault = NotUnderstoodError(reason, self._text.span(cursor.tokens[opening].index))
        entry.body, entry.tokens = cursor.since(opening if has_handlers else brace), cursor.since(start)

    def _indented_end(self, tokens: Tokens, start: int, brace: int) -> int:
        """The `}` on the same line that matches, or else the first that is no further right than the heading."""
        span = self._text.span
        heading, line, depth = span(tokens[start].lead), span(tokens[brace].index)[:2], 0
        for position in range(brace, len(tokens)):
            word, here = tokens[position].text, span(tokens[position].index)
            depth += (word == "{") - (word == "}")
            if word == "}" and (depth == 0 if here[:2] == line else here.column <= heading.column):
                return position
        return len(tokens) - 1


def namespace_in(outline: Outline, name: str, is_transparent: bool = False) -> Outline:
    for entry in outline.entries.get(name, ()):
        if entry.role is Role.NAMESPACE and entry.inner is not None:
            return entry.inner
    inner = Outline(name, outline)
    outline.add(name, Entry(Role.NAMESPACE, outline, -1, inner=inner))
    if is_transparent:
        outline.transparent.append(inner)
    return inner


def _enumerators(enumeration: Entry, inner: Outline) -> None:
    previous = None
    for tokens in filter(None, split(enumeration.specifiers.body[1:-1])):
        declarator = Declarator(initialiser=tokens[1:])
        previous = Entry(Role.ENUMERATOR, inner, tokens[0].index, declarator=declarator, previous=previous)
        inner.add(tokens[0].text, previous)
        if "scoped" not in enumeration.specifiers.words:
            enumeration.home.add(tokens[0].text, previous)


def _is_module_directive(cursor: Cursor, outline: Outline) -> bool:
    """`module` and `import` are ordinary names too. What is imported stays unknown, as from a system header."""
    word, after = cursor.peek(), cursor.peek(1)
    if word not in ("module", "import") or outline.parent is not None or word in outline.entries:
        return False
    is_header = word == "import" and after[:1] in ("<", '"')
    return is_header or after in (";", ":") or (after.isidentifier() and cursor.peek(2) in (";", ".", ":", "["))


def _is_deduction_guide(cursor: Cursor) -> bool:
    cursor.accept("explicit")
    if not cursor.at_name() or cursor.peek(1) != "(":
        return False
    cursor.take()
    cursor.group()
    return cursor.peek() == "->"


def _may_be_parameters(tokens: Tokens) -> bool:
    if not tokens:
        return True
    first = tokens[0]
    is_value = first.text in ("nullptr", "NULL", "true", "false")
    return not is_value and (is_name(first) or first.text in shapes.STARTS_TYPE or first.text in ("::", "...", "this"))

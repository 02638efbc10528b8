using System.Text.RegularExpressions;

namespace FecStream.Text;

/// <summary>
/// Cuts a line into tokens, leaving out comments and the trimmings of the languages that matrices are copied from.
/// </summary>
internal static partial class LineScanner
{
    public static List<Token> Scan(string line, int number)
    {
        // Trimmings become spaces, so that columns stay where the user sees them.
        string text = Trimmings().Replace(line, match => new string(' ', match.Length));
        List<Token> tokens = [];
        for (int at = 0; at < text.Length; at++)
        {
            int start = at;
            TokenKind? kind = text[at] switch
            {
                '[' or '(' or '{' => TokenKind.Open,
                ']' or ')' or '}' => TokenKind.Close,
                ';' => TokenKind.Semicolon,
                ',' => TokenKind.Comma,
                '\\' when text.AsSpan(at).StartsWith(@"\\") => TokenKind.RowEnd,

                // After a bracket it is MATLAB's transpose, which must not pass unnoticed.
                '\'' when at > 0 && text[at - 1] is ']' or ')' => TokenKind.Other,
                _ => null,
            };
            at += kind == TokenKind.RowEnd ? 1 : 0;
            if (kind is null && IsSpace(text[at]))
            {
                continue;
            }

            while (kind is null && at + 1 < text.Length && !EndsBetween(text[at], text[at + 1]))
            {
                at++;
            }

            string piece = text[start..(at + 1)].Replace('\u2212', '-').Replace('\u2013', '-');
            tokens.Add(new Token(kind ?? KindOf(piece), piece, number, start + 1));
        }

        return tokens;
    }

    /// <summary>
    /// The order of the field that a line names, as in "over GF(3)" or "matrix(GF(3), ...", and its column.
    /// </summary>
    public static (int Order, int Column)? NamedField(string line) =>
        Field().Match(line) is { Success: true } match && int.TryParse(match.Groups[1].ValueSpan, out int order)
            ? (order, match.Groups[1].Index + 1)
            : null;

    private static bool EndsBetween(char last, char next) =>
        IsSpace(next) || "[](){};,\\".Contains(next) || (last is '=' or ':' && next != '=');

    // Bars and ampersands divide cells, and the brackets that are drawn from several characters say nothing.
    private static bool IsSpace(char character) =>
        char.IsWhiteSpace(character)
        || character is '|' or '&' or '"' or '\'' or '`' or '$' or '\uFEFF' or '\u200B' or (>= '\u2018' and <= '\u201D')
            or (>= '\u239B' and <= '\u23A6') or (>= '\u2500' and <= '\u257F');

    private static TokenKind KindOf(string piece) =>
        piece == "..." ? TokenKind.Continuation : Symbols().IsMatch(piece) ? TokenKind.Symbols : TokenKind.Other;

    [GeneratedRegex(@"^([-0-9?]*[0-9?]|0[xX][0-9a-fA-F]+|[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?|\.)$")]
    private static partial Regex Symbols();

    [GeneratedRegex(@"(?:over |\()GF\(([0-9]+)\)")]
    private static partial Regex Field();

    // Comments, which a spreadsheet's #N/A is not; rules and fences; LaTeX's environments; NumPy's types; GAP's unit;
    // and the colours of a terminal.
    [GeneratedRegex(
        """
        (\#(?!N/A|[A-Z/0]+[!?])|%|//).* | ^[-=+|:_\s]+$ | ^\s*```.*
        | \\begin\{\w+\*?\}(\{[lcr|]+\})? | \\end\{\w+\*?\} | \\(left|right|hline) | \\[\[\]]
        | dtype\s*=\s*[\w.'"]+ | \*\s*(Z\(2\)(\^0)?|Z\([0-9]+\)\^0|One\(GF\([0-9]+\)\))
        | \e\[[0-9;]*m
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Trimmings();
}

using System.Text.RegularExpressions;

namespace FecStream.Text;

/// <summary>
/// Splits a line of a matrix into tokens. It skips comments, and the markup of the languages that matrices are pasted
/// from.
/// </summary>
internal static partial class LineScanner
{
    public static List<Token> Scan(string line, int number)
    {
        // Ignored text is replaced by spaces, so that column numbers in error messages match the user's text.
        string text = IgnoredText().Replace(line, match => new string(' ', match.Length));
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

                // An apostrophe after a bracket is MATLAB's transpose operator. Ignoring it would give the wrong
                // matrix.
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
    /// Finds a field named in a line, as in "over GF(3)" or "matrix(GF(3), ...". Returns its order and the text column.
    /// </summary>
    public static (int Order, int Column)? NamedField(string line) =>
        Field().Match(line) is { Success: true } match && int.TryParse(match.Groups[1].ValueSpan, out int order)
            ? (order, match.Groups[1].Index + 1)
            : null;

    private static bool EndsBetween(char last, char next) =>
        IsSpace(next) || "[](){};,\\".Contains(next) || (last is '=' or ':' && next != '=');

    // Besides white space, these characters separate tokens: bars and ampersands between table entries, quotes, and the
    // Unicode pieces from which tall brackets and boxes are drawn.
    private static bool IsSpace(char character) =>
        char.IsWhiteSpace(character)
        || character is '|' or '&' or '"' or '\'' or '`' or '$' or '\uFEFF' or '\u200B' or (>= '\u2018' and <= '\u201D')
            or (>= '\u239B' and <= '\u23A6') or (>= '\u2500' and <= '\u257F');

    private static TokenKind KindOf(string piece) => piece switch
    {
        "..." => TokenKind.Continuation,
        _ when Symbols().IsMatch(piece) => TokenKind.Symbols,
        _ => TokenKind.Other,
    };

    [GeneratedRegex(@"^([-0-9?]*[0-9?]|0[xX][0-9a-fA-F]+|[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?|\.)$")]
    private static partial Regex Symbols();

    [GeneratedRegex(@"(?:over |\()GF\(([0-9]+)\)")]
    private static partial Regex Field();

    // Matches the text to ignore: comments (but not spreadsheet errors such as #N/A), horizontal rules and code fences,
    // LaTeX environments, NumPy's dtype, GAP's multiplication by the field's one, and terminal colour codes.
    [GeneratedRegex(
        """
        (\#(?!N/A|[A-Z/0]+[!?])|%|//).* | ^[-=+|:_\s]+$ | ^\s*```.*
        | \\begin\{\w+\*?\}(\{[lcr|]+\})? | \\end\{\w+\*?\} | \\(left|right|hline) | \\[\[\]]
        | dtype\s*=\s*[\w.'"]+ | \*\s*(Z\(2\)(\^0)?|Z\([0-9]+\)\^0|One\(GF\([0-9]+\)\))
        | \e\[[0-9;]*m
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex IgnoredText();
}

using System.Globalization;
using FecStream.Fields;

namespace FecStream.Text;

/// <summary>The kinds of token in the text of a matrix or a word.</summary>
internal enum TokenKind
{
    /// <summary>A number, or a string of digits and question marks.</summary>
    Symbols,

    /// <summary>Text that is not valid in a row, such as a label.</summary>
    Other,
    Open,
    Close,
    Semicolon,
    Comma,

    /// <summary>LaTeX's two backslashes, which always end a row.</summary>
    RowEnd,

    /// <summary>MATLAB's three dots, which continue a row on the next line.</summary>
    Continuation,
}

/// <summary>A token from the text of a matrix or a word, with its line and column, both counted from 1.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Line, int Column)
{
    private const int MaxQuotedLength = 24;

    /// <summary>Whether the token could be several one-digit symbols with no spaces between them.</summary>
    public bool IsDigitString => Kind == TokenKind.Symbols && Digits().Skip(1).Any()
        && Text.All(character => char.IsAsciiDigit(character) || character is '-' or '?');

    /// <summary>Splits the token into one token for each digit, keeping a minus sign with its digit.</summary>
    public IEnumerable<Token> Digits()
    {
        for (int at = 0, length; at < Text.Length; at += length)
        {
            length = Text[at] == '-' && at + 1 < Text.Length ? 2 : 1;
            yield return this with { Text = Text.Substring(at, length), Column = Column + at };
        }
    }

    /// <summary>
    /// The field element that the token denotes; null if there is none. Negative numbers are valid in a prime field.
    /// </summary>
    public int? TryElement(FiniteField field)
    {
        if (Number() is not double number || !double.IsInteger(number))
        {
            return null;
        }

        bool isInRange = Math.Abs(number) < field.Order && (number >= 0 || field.Degree == 1);
        return isInRange ? ((int)number + field.Order) % field.Order : null;
    }

    public int Element(FiniteField field) => TryElement(field) ?? throw ParseError(
        Number() is null ? $"{Quoted} is not a number"
        : $"{Quoted} is not an element of {field}, whose symbols are 0 "
            + $"{(field.Order == 2 ? "and" : "to")} {field.Order - 1}");

    public FormatException ParseError(string problem) => new($"line {Line}, column {Column}: {problem}");

    private string Quoted => $"'{(Text.Length > MaxQuotedLength ? Text[..MaxQuotedLength] + "..." : Text)}'";

    // The token's numeric value, or null. GAP prints a zero as a dot, and NumPy saves a one as 1.000e+00.
    private double? Number() => Text switch
    {
        _ when Kind != TokenKind.Symbols => null,
        "." => 0,
        ['0', 'x' or 'X', .. string hex] =>
            uint.TryParse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out uint value)
                ? value
                : null,
        _ => double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null,
    };
}

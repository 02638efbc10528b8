using System.Globalization;
using FecStream.Fields;

namespace FecStream.Text;

internal enum TokenKind
{
    /// <summary>A number, or a run of digits and question marks.</summary>
    Symbols,

    /// <summary>Anything that has no place in a row.</summary>
    Other,
    Open,
    Close,
    Semicolon,
    Comma,

    /// <summary>What ends a row in any case: two backslashes, in LaTeX.</summary>
    RowEnd,

    /// <summary>MATLAB's three dots, which carry a row over to the next line.</summary>
    Continuation,
}

/// <summary>A piece of a line, and where it stands. Lines and columns are counted from 1.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Line, int Column)
{
    private const int LongestQuote = 24;

    /// <summary>Whether it could be several one-digit symbols with no spaces between them.</summary>
    public bool IsRun => Kind == TokenKind.Symbols && Digits().Skip(1).Any()
        && Text.All(character => char.IsAsciiDigit(character) || character is '-' or '?');

    /// <summary>Each digit of a run on its own, with its sign.</summary>
    public IEnumerable<Token> Digits()
    {
        for (int at = 0, length; at < Text.Length; at += length)
        {
            length = Text[at] == '-' && at + 1 < Text.Length ? 2 : 1;
            yield return this with { Text = Text.Substring(at, length), Column = Column + at };
        }
    }

    /// <summary>The element that it stands for, if any. A prime field takes negative numbers too.</summary>
    public int? TryElement(FiniteField field) =>
        Number() is double number && double.IsInteger(number) && Math.Abs(number) < field.Order
            && (number >= 0 || field.Degree == 1)
            ? ((int)number + field.Order) % field.Order
            : null;

    public int Element(FiniteField field) => TryElement(field) ?? throw Fault(
        Number() is null ? $"{Quoted} is not a number"
        : $"{Quoted} is not an element of {field}, whose symbols are 0 "
            + $"{(field.Order == 2 ? "and" : "to")} {field.Order - 1}");

    public FormatException Fault(string problem) => new($"line {Line}, column {Column}: {problem}");

    private string Quoted => $"'{(Text.Length > LongestQuote ? Text[..LongestQuote] + "..." : Text)}'";

    // GAP shows a zero as a dot, and NumPy saves a one as 1.000e+00.
    private double? Number() =>
        Kind != TokenKind.Symbols ? null
        : Text == "." ? 0
        : Text is ['0', 'x' or 'X', .. string hex]
            ? uint.TryParse(
                hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out uint value) ? value : null
        : double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;
}

using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Text;

/// <summary>What the user said about the field of a matrix. The matrix's text may supply the rest.</summary>
/// <param name="Field">The field; null if the user named none.</param>
/// <param name="HasPolynomial">Whether the user chose the field's polynomial too.</param>
internal readonly record struct FieldChoice(FiniteField? Field, bool HasPolynomial)
{
    /// <summary>Names a field with the polynomial, if any, that gives its elements their meaning.</summary>
    public static string Describe(FiniteField field) =>
        field.Degree == 1 ? $"{field}" : $"{field}, poly={FormatPolynomial(field.Polynomial, field)}";

    /// <summary>Writes a polynomial as a number, which is hexadecimal if its digits are bits.</summary>
    public static string FormatPolynomial(int polynomial, FiniteField field) =>
        field.Characteristic == 2 ? $"0x{polynomial:x}" : $"{polynomial}";

    /// <summary>Reads a polynomial written as a number in decimal, or after 0x, 0o or 0b. Null if it is not.</summary>
    public static int? ParsePolynomial(string text) =>
        PolynomialText.ParseNumber(text.ToLowerInvariant()) is { } number && number <= int.MaxValue
            ? (int)number
            : null;
}

namespace FecStream.Fields;

/// <summary>
/// The standard choice of polynomial for each extension field, which GAP, Sage and Magma share. A polynomial over GF(p)
/// is written as the integer whose base-p digits are its coefficients.
/// </summary>
internal static class ConwayPolynomials
{
    /// <summary>
    /// The largest m for which GF(2^m) is listed. Binary fields larger than GF(256) are used only for the roots of long
    /// BCH codes.
    /// </summary>
    public const int LargestBinaryDegree = 16;

    private static ReadOnlySpan<int> Binary =>
        [0x7, 0xB, 0x13, 0x25, 0x5B, 0x83, 0x11D, 0x211, 0x46F, 0x805, 0x10EB, 0x201B, 0x40A9, 0x8035, 0x1002D];

    public static int Of(int prime, int degree) => (prime, degree) switch
    {
        (2, _) => Binary[degree - 2],
        (3, 2) => FromDigits(3, 1, 2, 2),
        (3, 3) => FromDigits(3, 1, 0, 2, 1),
        (3, 4) => FromDigits(3, 1, 2, 0, 0, 2),
        (3, 5) => FromDigits(3, 1, 0, 0, 0, 2, 1),
        (5, 2) => FromDigits(5, 1, 4, 2),
        (5, 3) => FromDigits(5, 1, 0, 3, 3),
        (7, 2) => FromDigits(7, 1, 6, 3),
        (11, 2) => FromDigits(11, 1, 7, 2),
        (13, 2) => FromDigits(13, 1, 12, 2),
        _ => throw new ArgumentOutOfRangeException(nameof(degree)),
    };

    private static int FromDigits(int prime, params int[] highestFirst) =>
        highestFirst.Aggregate((value, digit) => (value * prime) + digit);
}

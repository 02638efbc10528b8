using System.Globalization;
using System.Numerics;

namespace FecStream;

/// <summary>
/// Thrown when a computation is valid but would exceed a limit on time or memory. The message gives the computation's
/// size and suggests an alternative.
/// </summary>
public sealed class TooCostlyException : Exception
{
    internal TooCostlyException(string message)
        : base(message)
    {
    }

    /// <summary>Formats a count for a message: in full below a trillion, and otherwise as a power of ten.</summary>
    internal static string Count(BigInteger count) => count < 1_000_000_000_000
        ? count.ToString("N0", CultureInfo.InvariantCulture)
        : $"about 10^{(int)Math.Round(BigInteger.Log10(count))}";
}

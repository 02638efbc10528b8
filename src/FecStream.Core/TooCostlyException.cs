using System.Globalization;
using System.Numerics;

namespace FecStream;

/// <summary>
/// What was asked for is well defined, but past a limit on time or memory. The message gives its size and an
/// alternative.
/// </summary>
public sealed class TooCostlyException : Exception
{
    internal TooCostlyException(string message)
        : base(message)
    {
    }

    /// <summary>A count for a message: in full while that is readable, and else by its order of magnitude.</summary>
    internal static string Count(BigInteger count) => count < 1_000_000_000_000
        ? count.ToString("N0", CultureInfo.InvariantCulture)
        : $"about 10^{(int)Math.Round(BigInteger.Log10(count))}";
}

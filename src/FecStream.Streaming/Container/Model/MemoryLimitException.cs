namespace FecStream.Streaming;

/// <summary>
/// Thrown when the smallest unit of work, such as one stripe, needs more memory than <see cref="CodingOptions.Memory"/>
/// allows.
/// </summary>
public sealed class MemoryLimitException : IOException
{
    private MemoryLimitException(long needed, long allowed)
        : base($"This needs {needed} bytes of memory, and the Memory option allows {allowed}.") =>
            (Needed, Allowed) = (needed, allowed);

    /// <summary>The smallest memory limit that would be enough.</summary>
    public long Needed { get; }

    /// <summary>The limit that was set.</summary>
    public long Allowed { get; }

    internal static void ThrowIfExceeded(long needed, long allowed)
    {
        if (needed > allowed)
        {
            throw new MemoryLimitException(needed, allowed);
        }
    }
}

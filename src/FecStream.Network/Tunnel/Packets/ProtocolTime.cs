namespace FecStream.Network;

/// <summary>
/// Helpers for the protocol's timestamps. The protocol has no clock: its caller passes in the current time, as a
/// <see cref="TimeSpan"/> since any fixed moment.
/// </summary>
internal static class ProtocolTime
{
    /// <summary>A time later than any real time, but small enough that adding to it does not overflow.</summary>
    public static readonly TimeSpan Never = TimeSpan.MaxValue / 4;

    public static TimeSpan Milliseconds(double count) => TimeSpan.FromMilliseconds(count);

    public static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;

    public static TimeSpan Max(TimeSpan a, TimeSpan b) => a > b ? a : b;
}

namespace FecStream.Network;

/// <summary>
/// The protocol has no clock. Its caller tells it the time, as a span since any moment that it likes.
/// </summary>
internal static class ProtocolTime
{
    /// <summary>Later than any time, and still safe to add to.</summary>
    public static readonly TimeSpan Never = TimeSpan.MaxValue / 4;

    public static TimeSpan Milliseconds(double count) => TimeSpan.FromMilliseconds(count);

    public static TimeSpan Min(TimeSpan a, TimeSpan b) => a < b ? a : b;

    public static TimeSpan Max(TimeSpan a, TimeSpan b) => a > b ? a : b;
}

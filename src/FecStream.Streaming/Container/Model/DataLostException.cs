namespace FecStream.Streaming;

/// <summary>Thrown when a container has more damage than its parity can repair.</summary>
public sealed class DataLostException : IOException
{
    private DataLostException(DecodeReport report)
        : base($"The damage is beyond repair. Ranges lost: {report.Lost.Count}. The first is {report.Lost[0]}.") =>
        Report = report;

    /// <summary>The decode report, which lists the lost ranges.</summary>
    public DecodeReport Report { get; }

    internal static void ThrowIfAny(DecodeReport report)
    {
        if (report.Lost.Count > 0)
        {
            throw new DataLostException(report);
        }
    }
}

namespace FecStream.Streaming;

/// <summary>The damage is beyond repair.</summary>
public sealed class DataLostException : IOException
{
    private DataLostException(DecodeReport report)
        : base($"The damage is beyond repair. Ranges lost: {report.Lost.Count}. The first is {report.Lost[0]}.") =>
        Report = report;

    /// <summary>What was found, with the ranges that are lost.</summary>
    public DecodeReport Report { get; }

    internal static void ThrowIfAny(DecodeReport report)
    {
        if (report.Lost.Count > 0)
        {
            throw new DataLostException(report);
        }
    }
}

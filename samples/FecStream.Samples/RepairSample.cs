using FecStream.Files;

namespace Samples;

/// <summary>Verifies a protected folder, and repairs the folder if it is damaged.</summary>
public static class RepairSample
{
    /// <summary>Prints the paths of the files that are beyond repair, and returns the last report.</summary>
    public static SetReport Run(string folder, CancellationToken cancellationToken)
    {
        SetReport report = ParitySet.Verify($"{folder}.fecp", cancellationToken: cancellationToken);
        if (report.Status != SetStatus.Intact)
        {
            report = ParitySet.Repair($"{folder}.fecp", cancellationToken: cancellationToken);
            Console.WriteLine(string.Join('\n', report.Files.Where(file => file.IsLost).Select(file => file.Path)));
        }

        return report;
    }
}

using FecStream.Files;

namespace Samples;

/// <summary>Protects a folder with a parity file.</summary>
public static class ProtectSample
{
    /// <summary>Writes the parity file beside the folder, or updates the parity file that is already there.</summary>
    public static ProtectReport Run(string folder)
    {
        ProtectReport report = ParitySet.Protect(
            folder, options: new() { Redundancy = 15, Exclude = ["*.tmp"], IfExists = ExistingSet.Update });
        Console.WriteLine($"{report.Problems.Count} files could not be protected.");

        return report;
    }
}

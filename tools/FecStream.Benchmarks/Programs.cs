using System.Diagnostics;

namespace FecStream.Benchmarks;

/// <summary>Runs other programs: the peers, and our own published one.</summary>
internal static class Programs
{
    public static string FecStream => Environment.GetEnvironmentVariable("FECSTREAM") ?? "artifacts/cli/fecstream";

    public static Process Start(string program, string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;

    public static string Run(string program, string[] arguments, string input = "")
    {
        using Process process = Start(program, arguments);
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{program} exited with {process.ExitCode}.");
    }
}

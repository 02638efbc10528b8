using System.Diagnostics;
using System.Globalization;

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

    /// <summary>Runs a command under GNU time, and returns its least time and its greatest peak memory.</summary>
    public static (double Seconds, int Mebibytes) Time(string[] command, int runs, Action? before = null)
    {
        string peak = Path.GetTempFileName();
        (double seconds, int mebibytes) = (double.MaxValue, 0);
        for (int run = 0; run < runs; run++)
        {
            before?.Invoke();
            Run("sync", []);
            long start = Stopwatch.GetTimestamp();
            Run("/usr/bin/time", ["-o", peak, "-f", "%M", .. command]);
            seconds = Math.Min(seconds, Stopwatch.GetElapsedTime(start).TotalSeconds);
            mebibytes = Math.Max(mebibytes, int.Parse(File.ReadAllText(peak), CultureInfo.InvariantCulture) / 1024);
        }

        File.Delete(peak);
        return (seconds, mebibytes);
    }
}

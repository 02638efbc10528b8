namespace FecStream.Benchmarks;

/// <summary>Prints a figure beside its verdict.</summary>
internal static class Figures
{
    public static bool Report(string figure, bool meetsTarget)
    {
        Console.WriteLine($"{figure}  {(meetsTarget ? "met" : "SHORT")}");
        return meetsTarget;
    }
}

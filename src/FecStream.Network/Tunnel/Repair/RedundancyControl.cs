namespace FecStream.Network;

/// <summary>Decides how many repair packets a run gets, from the random loss of the path.</summary>
internal sealed class RedundancyControl(RandomLoss loss)
{
    // The chance that a run is left unrepaired.
    private const double Risk = 2e-4;

    // The most repairs for each source, up to a heavy loss. That keeps a message of 200 bytes under five times its
    // size. When another run follows soon and overlaps this one, that is a second chance, and less will do.
    private const double BudgetAlone = 2.35;
    private const double BudgetInCompany = 2;
    private const double HeavyLoss = 0.145;
    private const double BudgetForFurtherLoss = 25;
    private const double WorstLoss = 0.35;

    private double _unspent;

    /// <summary>Whether the path loses enough for any run to get a repair.</summary>
    public bool IsWanted => loss.Rate > Risk;

    /// <param name="sources">The packets that no earlier run has covered.</param>
    /// <param name="isInCompany">Whether runs follow each other closely.</param>
    public int RepairsFor(int sources, bool isInCompany)
    {
        double rate = Math.Min(loss.Rate, WorstLoss);
        double each =
            (isInCompany ? BudgetInCompany : BudgetAlone) + (BudgetForFurtherLoss * Math.Max(0, rate - HeavyLoss));
        double budget = _unspent + (sources * each);
        int repairs = 0;
        while (repairs < RepairGroup.MaxRepairs && repairs + 1 <= budget
            && ChanceOfLosingMore(repairs, sources + repairs, rate) > Risk)
        {
            repairs++;
        }

        _unspent = budget % 1;
        return repairs;
    }

    // The upper tail of the binomial distribution.
    private static double ChanceOfLosingMore(int than, int packets, double rate)
    {
        double term = Math.Pow(1 - rate, packets), tail = 1 - term;
        for (int lost = 1; lost <= than; lost++)
        {
            term *= (packets - lost + 1) * rate / (lost * (1 - rate));
            tail -= term;
        }

        return tail;
    }
}
